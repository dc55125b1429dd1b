/* Prints the nanoseconds that setting an input, a step and getting an output take: EMPTY.so FMU.so GUID RESOURCES.
 * The first figure is for three empty functions, and the second for the FMU. Each is the best of many rounds. */
#define _POSIX_C_SOURCE 200809L

#include <dlfcn.h>
#include <stdio.h>
#include <time.h>

enum { ROUNDS = 300, STEPS = 2000 };

typedef int (*Reals)(void *, const unsigned *, size_t, double *);
typedef int (*Step)(void *, double, double, int);
typedef int (*Plain)(void *);
typedef void *(*Instantiate)(const char *, int, const char *, const char *, const void *, int, int);

static double measure(void *library, void *unit, double *time)
{
    Reals set = (Reals)dlsym(library, "fmi2SetReal"), get = (Reals)dlsym(library, "fmi2GetReal");
    Step step = (Step)dlsym(library, "fmi2DoStep");
    const unsigned input = 0, output = 1;
    struct timespec begin, end;
    int failed = 0;
    clock_gettime(CLOCK_MONOTONIC, &begin);
    for (int n = 0; n < STEPS; n++, *time += 1e-5) {
        double value = n;
        failed |= set(unit, &input, 1, &value);
        failed |= step(unit, *time, 1e-5, 1);
        failed |= get(unit, &output, 1, &value);
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    return failed ? -1 : (1e9 * (double)(end.tv_sec - begin.tv_sec) + (double)(end.tv_nsec - begin.tv_nsec)) / STEPS;
}

int main(int count, char **words)
{
    static void *const callbacks[5];
    if (count != 5) return 2;
    void *libraries[2] = {dlopen(words[1], RTLD_NOW), dlopen(words[2], RTLD_NOW)};
    if (!libraries[0] || !libraries[1]) return 1;
    void *unit = ((Instantiate)dlsym(libraries[1], "fmi2Instantiate"))("cycle", 1, words[3], words[4], callbacks, 0, 0);
    ((Plain)dlsym(libraries[1], "fmi2EnterInitializationMode"))(unit);
    ((Plain)dlsym(libraries[1], "fmi2ExitInitializationMode"))(unit);
    double best[2] = {1e9, 1e9}, times[2] = {0, 0};
    for (int round = 0; round < 2 * ROUNDS; round++) {
        double taken = measure(libraries[round % 2], unit, times + round % 2);
        if (taken < 0) return 1;
        if (taken < best[round % 2]) best[round % 2] = taken;
    }
    printf("%g %g\n", best[0], best[1]);
    return 0;
}
