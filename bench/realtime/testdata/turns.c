/* Runs the inrush of two FMUs of one transformer in turns, so that both meet the same machine:
 * GUID LOAD_REFERENCE FIRST.so RESOURCES SECOND.so RESOURCES.
 * Each line has, for each FMU, the nanoseconds of fmi2DoStep alone and with the calls that set the input and get the currents. */
#define _GNU_SOURCE

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* A turn is one period at 50 Hz. */
enum { TURNS = 250, STEPS = 2000, PERIODS_OF_INRUSH = 5 };
static const double step_size = 1e-5;

typedef struct {
    void *library, *unit;
} Fmu;

typedef int (*Reals)(void *, const unsigned *, size_t, double *);
typedef int (*Slopes)(void *, const unsigned *, size_t, const int *, const double *);
typedef int (*Step)(void *, double, double, int);
typedef int (*Plain)(void *);
typedef void *(*Instantiate)(const char *, int, const char *, const char *, const void *, int, int);

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return 1e9 * (double)t.tv_sec + (double)t.tv_nsec;
}

static int restart(Fmu fmu, unsigned load_reference)
{
    double ohms = 100;
    return ((Plain)dlsym(fmu.library, "fmi2Reset"))(fmu.unit) ||
           ((Reals)dlsym(fmu.library, "fmi2SetReal"))(fmu.unit, &load_reference, 1, &ohms) ||
           ((Plain)dlsym(fmu.library, "fmi2EnterInitializationMode"))(fmu.unit) ||
           ((Plain)dlsym(fmu.library, "fmi2ExitInitializationMode"))(fmu.unit);
}

static int take_turn(Fmu fmu, int period, double *voltages)
{
    Reals set = (Reals)dlsym(fmu.library, "fmi2SetReal"), get = (Reals)dlsym(fmu.library, "fmi2GetReal");
    Slopes set_slopes = (Slopes)dlsym(fmu.library, "fmi2SetRealInputDerivatives");
    Step step = (Step)dlsym(fmu.library, "fmi2DoStep");
    const unsigned input = 0, outputs[] = {2, 3};
    const int order = 1;
    int failed = 0;
    double stepping = 0, begin = now(), currents[2];
    for (int n = 0; n < STEPS; n++) {
        double slope = (voltages[n + 1] - voltages[n]) / step_size;
        failed |= set(fmu.unit, &input, 1, voltages + n) | set_slopes(fmu.unit, &input, 1, &order, &slope);
        double before = now();
        failed |= step(fmu.unit, (period * STEPS + n) * step_size, step_size, 1);
        stepping += now() - before;
        failed |= get(fmu.unit, outputs, 2, currents);
    }
    double all = now() - begin;
    /* Reading the clock is no part of either. */
    begin = now();
    for (int n = 0; n < STEPS; n++) now();
    double clock = now() - begin;
    printf("%g %g ", (stepping - clock) / STEPS, (all - 2 * clock) / STEPS);
    return failed;
}

int main(int count, char **words)
{
    static void *const callbacks[5];
    static double voltages[STEPS + 1];
    Fmu fmus[2];
    if (count != 7) return 2;
    for (int n = 0; n <= STEPS; n++) voltages[n] = 325 * sin(2 * M_PI * n / STEPS);
    for (int k = 0; k < 2; k++) {
        if (!(fmus[k].library = dlopen(words[3 + 2 * k], RTLD_NOW))) return 1;
        fmus[k].unit = ((Instantiate)dlsym(fmus[k].library, "fmi2Instantiate"))("turns", 1, words[1], words[4 + 2 * k], callbacks, 0, 0);
    }
    for (int turn = 0; turn < TURNS; turn++) {
        int period = turn % PERIODS_OF_INRUSH;
        for (int k = 0; k < 2; k++)
            if ((period == 0 && restart(fmus[k], (unsigned)atoi(words[2]))) || take_turn(fmus[k], period, voltages)) return 1;
        putchar('\n');
    }
    return 0;
}
