/* The binary interface of FMI 2.0, and the table through which the loader reaches the Go library. */
#ifndef FLUXPORT_FMI2_H
#define FLUXPORT_FMI2_H

#include <stddef.h>
#include <stdint.h>

/* The standard has void pointers here. Ours are serial numbers of the same size, so a stale one is harmless. */
typedef uintptr_t fmi2Component;
typedef uintptr_t fmi2FMUstate;

typedef int fmi2Status;
enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error, fmi2Fatal, fmi2Pending };
enum { fmi2ModelExchange, fmi2CoSimulation };

/* Go has no const, so read-only arguments need names of their own. */
typedef const char *fmi2String;
typedef const fmi2String *InStrings;
typedef const unsigned *InReferences;
typedef const double *InReals;
typedef const int *InIntegers;

typedef void (*fmi2Logger)(void *environment, fmi2String instance, fmi2Status status, fmi2String category,
                           fmi2String format, ...);

typedef struct {
    fmi2Logger logger;
    void *(*allocateMemory)(size_t count, size_t size);
    void (*freeMemory)(void *memory);
    void (*stepFinished)(void *environment, fmi2Status status);
    void *componentEnvironment;
} fmi2CallbackFunctions;
typedef const fmi2CallbackFunctions *InCallbacks;

typedef struct {
    int newDiscreteStatesNeeded;
    int terminateSimulation;
    int nominalsOfContinuousStatesChanged;
    int valuesOfContinuousStatesChanged;
    int nextEventTimeDefined;
    double nextEventTime;
} fmi2EventInfo;

/* X(name, parameters, arguments) for each function that takes an instance c and returns a status. */
#define FMI2_FUNCTIONS(X)                                                                                         \
    X(SetDebugLogging, (fmi2Component c, int on, size_t n, InStrings categories), (c, on, n, categories))         \
    X(SetupExperiment, (fmi2Component c, int hasTol, double tol, double start, int hasStop, double stop),         \
      (c, hasTol, tol, start, hasStop, stop))                                                                     \
    X(EnterInitializationMode, (fmi2Component c), (c))                                                            \
    X(ExitInitializationMode, (fmi2Component c), (c))                                                             \
    X(Terminate, (fmi2Component c), (c))                                                                          \
    X(Reset, (fmi2Component c), (c))                                                                              \
    X(GetReal, (fmi2Component c, InReferences vr, size_t n, double *values), (c, vr, n, values))                  \
    X(GetInteger, (fmi2Component c, InReferences vr, size_t n, int *values), (c, vr, n, values))                  \
    X(GetBoolean, (fmi2Component c, InReferences vr, size_t n, int *values), (c, vr, n, values))                  \
    X(GetString, (fmi2Component c, InReferences vr, size_t n, fmi2String *values), (c, vr, n, values))            \
    X(SetReal, (fmi2Component c, InReferences vr, size_t n, InReals values), (c, vr, n, values))                  \
    X(SetInteger, (fmi2Component c, InReferences vr, size_t n, InIntegers values), (c, vr, n, values))            \
    X(SetBoolean, (fmi2Component c, InReferences vr, size_t n, InIntegers values), (c, vr, n, values))            \
    X(SetString, (fmi2Component c, InReferences vr, size_t n, InStrings values), (c, vr, n, values))              \
    X(GetFMUstate, (fmi2Component c, fmi2FMUstate *state), (c, state))                                            \
    X(SetFMUstate, (fmi2Component c, fmi2FMUstate state), (c, state))                                             \
    X(FreeFMUstate, (fmi2Component c, fmi2FMUstate *state), (c, state))                                           \
    X(SerializedFMUstateSize, (fmi2Component c, fmi2FMUstate state, size_t *size), (c, state, size))              \
    X(SerializeFMUstate, (fmi2Component c, fmi2FMUstate state, char *bytes, size_t size), (c, state, bytes, size)) \
    X(DeSerializeFMUstate, (fmi2Component c, fmi2String bytes, size_t size, fmi2FMUstate *state),                 \
      (c, bytes, size, state))                                                                                    \
    X(GetDirectionalDerivative,                                                                                   \
      (fmi2Component c, InReferences unknowns, size_t m, InReferences knowns, size_t n, InReals seed, double *out), \
      (c, unknowns, m, knowns, n, seed, out))                                                                     \
    X(EnterEventMode, (fmi2Component c), (c))                                                                     \
    X(NewDiscreteStates, (fmi2Component c, fmi2EventInfo *info), (c, info))                                       \
    X(EnterContinuousTimeMode, (fmi2Component c), (c))                                                            \
    X(CompletedIntegratorStep, (fmi2Component c, int noRollback, int *event, int *terminate),                     \
      (c, noRollback, event, terminate))                                                                          \
    X(SetTime, (fmi2Component c, double time), (c, time))                                                         \
    X(SetContinuousStates, (fmi2Component c, InReals values, size_t n), (c, values, n))                           \
    X(GetDerivatives, (fmi2Component c, double *values, size_t n), (c, values, n))                                \
    X(GetEventIndicators, (fmi2Component c, double *values, size_t n), (c, values, n))                            \
    X(GetContinuousStates, (fmi2Component c, double *values, size_t n), (c, values, n))                           \
    X(GetNominalsOfContinuousStates, (fmi2Component c, double *values, size_t n), (c, values, n))                 \
    X(SetRealInputDerivatives, (fmi2Component c, InReferences vr, size_t n, InIntegers orders, InReals values),   \
      (c, vr, n, orders, values))                                                                                 \
    X(GetRealOutputDerivatives, (fmi2Component c, InReferences vr, size_t n, InIntegers orders, double *values),  \
      (c, vr, n, orders, values))                                                                                 \
    X(DoStep, (fmi2Component c, double time, double step, int noRollback), (c, time, step, noRollback))           \
    X(CancelStep, (fmi2Component c), (c))                                                                         \
    X(GetStatus, (fmi2Component c, int kind, fmi2Status *value), (c, kind, value))                                \
    X(GetRealStatus, (fmi2Component c, int kind, double *value), (c, kind, value))                                \
    X(GetIntegerStatus, (fmi2Component c, int kind, int *value), (c, kind, value))                                \
    X(GetBooleanStatus, (fmi2Component c, int kind, int *value), (c, kind, value))                                \
    X(GetStringStatus, (fmi2Component c, int kind, fmi2String *value), (c, kind, value))

/* Runtime is what the Go library offers. In a forked child only refuse and Instantiate may be called. */
typedef struct {
    const volatile int *forked;
    fmi2Status (*refuse)(fmi2Component c);
    fmi2Component (*Instantiate)(fmi2String name, int type, fmi2String guid, fmi2String resources,
                                 InCallbacks callbacks, int visible, int loggingOn);
    void (*FreeInstance)(fmi2Component c);
#define MEMBER(name, parameters, arguments) fmi2Status(*name) parameters;
    FMI2_FUNCTIONS(MEMBER)
#undef MEMBER
} Runtime;

#ifdef _WIN32
#define FLUXPORT_EXPORT __declspec(dllexport)
#else
#define FLUXPORT_EXPORT __attribute__((visibility("default")))
#endif

#endif
