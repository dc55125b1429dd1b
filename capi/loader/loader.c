/*
 * The binary that an importer loads. A Go library can never be unloaded, and
 * importers unpack an FMU to a new folder each time. So this file, which unloads
 * freely, forwards every call to the one copy of the Go library RUNTIME_NAME in
 * the process, and loads that copy at the first fmi2Instantiate.
 */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../fmi2.h"

typedef const Runtime *(*Entry)(void);

#ifdef _WIN32
#include <windows.h>

static const wchar_t name[] = L"" RUNTIME_NAME;

/*
 * Windows locks the file of a loaded library, which would keep the importer from removing or
 * overwriting the FMU's folder. So the library runs from a copy in the user's own cache.
 */
static HMODULE load_cached(const wchar_t *original) {
    enum { size = MAX_PATH + 128 };
    wchar_t folder[size], copy[size], partial[size];
    const DWORD length = GetEnvironmentVariableW(L"LOCALAPPDATA", folder, MAX_PATH);
    if (length == 0 || length >= MAX_PATH) {
        return NULL;
    }
    wcscat(folder, L"\\Fluxport\\");
    wcscat(wcscpy(copy, folder), name);
    if (GetFileAttributesW(copy) == INVALID_FILE_ATTRIBUTES) {
        CreateDirectoryW(folder, NULL);
        if (GetTempFileNameW(folder, L"new", 0, partial) &&
            !(CopyFileW(original, partial, FALSE) && MoveFileExW(partial, copy, MOVEFILE_WRITE_THROUGH))) {
            DeleteFileW(partial);
        }
    }
    return LoadLibraryExW(copy, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
}

static void load_runtime(char *reason, size_t size) {
    enum { longestPath = 32768 };
    const DWORD byAddress = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    wchar_t *path = calloc(longestPath + sizeof name, sizeof *path), *slash;
    HMODULE self;
    if (path && GetModuleHandleExW(byAddress, name, &self) && GetModuleFileNameW(self, path, longestPath) &&
        (slash = wcsrchr(path, L'\\'))) {
        wcscpy(slash + 1, name);
        if (!load_cached(path) && !LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH)) {
            snprintf(reason, size, "Windows error %lu", GetLastError());
        }
    }
    free(path);
}

static Entry find_runtime(char *reason, size_t size) {
    HMODULE library;
    if (!GetModuleHandleW(name)) {
        load_runtime(reason, size);
    }
    /* Pinned, because Go's threads go on running in it. */
    if (!GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN, name, &library)) {
        return NULL;
    }
    return (Entry)(void (*)(void))GetProcAddress(library, "fluxport_runtime");
}

#else
#include <dlfcn.h>
#include <limits.h>

static char path[PATH_MAX + sizeof RUNTIME_NAME];

/* At load time, since the importer may have used a relative path and may change folder later. */
__attribute__((constructor)) static void locate_runtime(void) {
    Dl_info self;
    if (dladdr(path, &self) && realpath(self.dli_fname, path)) {
        strcpy(strrchr(path, '/') + 1, RUNTIME_NAME);
    } else {
        path[0] = '\0';
    }
}

static Entry find_runtime(char *reason, size_t size) {
    /* The bare name matches the soname of a copy that is loaded already. */
    void *library = dlopen(RUNTIME_NAME, RTLD_NOW | RTLD_NOLOAD);
    if (!library && path[0] && !(library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE))) {
        snprintf(reason, size, "%s", dlerror());
    }
    return library ? (Entry)dlsym(library, "fluxport_runtime") : NULL;
}
#endif

static const Runtime *_Atomic runtime;

FLUXPORT_EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }

FLUXPORT_EXPORT const char *fmi2GetVersion(void) { return "2.0"; }

FLUXPORT_EXPORT fmi2Component fmi2Instantiate(fmi2String name, int type, fmi2String guid, fmi2String resources,
                                              InCallbacks callbacks, int visible, int loggingOn) {
    if (!runtime) {
        char reason[1024] = "it is missing or damaged";
        const Entry entry = find_runtime(reason, sizeof reason);
        if (!entry) {
            if (callbacks && callbacks->logger) {
                callbacks->logger(callbacks->componentEnvironment, name ? name : "", fmi2Error, "logStatusError",
                                  "cannot load " RUNTIME_NAME ", which must lie beside the FMU's binary: %s", reason);
            }
            return 0;
        }
        runtime = entry();
    }
    return runtime->Instantiate(name, type, guid, resources, callbacks, visible, loggingOn);
}

FLUXPORT_EXPORT void fmi2FreeInstance(fmi2Component c) {
    const Runtime *go = runtime;
    if (go && !*go->forked) {
        go->FreeInstance(c);
    }
}

#define FORWARD(name, parameters, arguments)                     \
    FLUXPORT_EXPORT fmi2Status fmi2##name parameters {           \
        const Runtime *go = runtime;                             \
        if (!go) {                                               \
            return fmi2Error;                                    \
        }                                                        \
        return *go->forked ? go->refuse(c) : go->name arguments; \
    }
FMI2_FUNCTIONS(FORWARD)
