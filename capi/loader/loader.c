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

static Entry find_runtime(char *reason, size_t size) {
    enum { longestPath = 32768 };
    static const wchar_t name[] = L"" RUNTIME_NAME;
    HMODULE library, self;
    /* Pinned, because Go's threads go on running in it. */
    if (!GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN, name, &library)) {
        const DWORD byAddress = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
        wchar_t *path = calloc(longestPath + sizeof name, sizeof *path), *slash;
        if (path && GetModuleHandleExW(byAddress, name, &self) && GetModuleFileNameW(self, path, longestPath) &&
            (slash = wcsrchr(path, L'\\'))) {
            memcpy(slash + 1, name, sizeof name);
            if ((library = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH))) {
                GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN, name, &library);
            }
        }
        snprintf(reason, size, "Windows error %lu", GetLastError());
        free(path);
    }
    return library ? (Entry)(void (*)(void))GetProcAddress(library, "fluxport_runtime") : NULL;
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
