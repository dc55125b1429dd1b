/* The part of the Go library that must work without Go: before it starts, and in a forked child. */
#include "host.h"

#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

#ifndef _WIN32
#include <pthread.h>
#include <signal.h>
#endif

static struct Host {
    fmi2Component component;
    fmi2Logger logger;
    void *environment;
    char *name;
} hosts[slotCount];

void host_attach(fmi2Component c, fmi2String name, InCallbacks callbacks) {
    struct Host host = {c, NULL, NULL, strdup(name ? name : "")};
    if (callbacks) {
        host.logger = callbacks->logger;
        host.environment = callbacks->componentEnvironment;
    }
    hosts[c % slotCount] = host;
}

void host_detach(fmi2Component c) {
    struct Host *host = &hosts[c % slotCount];
    free(host->name);
    memset(host, 0, sizeof *host);
}

void host_log(fmi2Component c, fmi2Status status, fmi2String category, fmi2String format) {
    const struct Host *host = &hosts[c % slotCount];
    if (host->component == c && host->logger) {
        host->logger(host->environment, host->name ? host->name : "", status, category, format);
    }
}

void host_log_to(InCallbacks callbacks, fmi2String name, fmi2String format) {
    if (callbacks && callbacks->logger) {
        callbacks->logger(callbacks->componentEnvironment, name ? name : "", fmi2Error, "logStatusError", format);
    }
}

static volatile int forked;

static const char forkMessage[] =
    "this process was forked after the FMU's Go runtime had started, and Go cannot run in such a child. "
    "Fork before the first fmi2Instantiate, start workers by spawning, or export the FMU with --runtime c";

static fmi2Status refuse(fmi2Component c) {
    host_log(c, fmi2Error, "logStatusError", forkMessage);
    return fmi2Error;
}

static fmi2Component instantiate(fmi2String name, int type, fmi2String guid, fmi2String resources,
                                 InCallbacks callbacks, int visible, int loggingOn) {
    (void)visible;
    if (forked) {
        host_log_to(callbacks, name, forkMessage);
        return 0;
    }
    return goInstantiate(name, type, guid, resources, callbacks, loggingOn);
}

#ifndef _WIN32
static struct sigaction hostUrgent;

static void note_fork(void) { forked = 1; }

/* The priority puts this before Go's own constructor, which takes over SIGURG. */
__attribute__((constructor(101))) static void before_go(void) {
    sigaction(SIGURG, NULL, &hostUrgent);
    pthread_atfork(NULL, NULL, note_fork);
}

/* The link order puts this after it. A host written in Go needs the signal; this library is built to send none. */
__attribute__((constructor)) static void after_go(void) { sigaction(SIGURG, &hostUrgent, NULL); }
#endif

#define ENTRY(name, parameters, arguments) go##name,
static const Runtime runtime = {&forked, refuse, instantiate, goFreeInstance, FMI2_FUNCTIONS(ENTRY)};

FLUXPORT_EXPORT const Runtime *fluxport_runtime(void) { return &runtime; }
