/* A real-time bench in C: runs an FMU at a fixed step against the clock, and prints latencies and overruns
 *
 *     fluxport export transformer.cbor -o transformer.fmu --runtime c
 *     unzip transformer.fmu -d transformer
 *     cc -O2 real-time.c -ldl -lm -o real-time
 *     ./real-time transformer 10e-6 1 v_primary=325@50 r_series_secondary=100 fixed_substeps=1
 *
 * The arguments are the unpacked FMU, the step and the duration in seconds, and then any of:
 *
 *     NAME=VALUE         sets a parameter or a constant input
 *     NAME=PEAK@HERTZ    makes an input a sine
 *     --unpaced          runs as fast as it can
 *     --csv=FILE         saves the first outputs and the latency of each step, after the run
 *
 * On a bench, the sines become what the converters read, and the outputs go to the amplifiers. This is for Linux. */
#define _XOPEN_SOURCE 700

#include <dlfcn.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { MOST_SINES = 16, MOST_OUTPUTS = 2, MOST_STEPS = 20000000, LONGEST_TEXT = 8192 };

typedef int (*Plain)(void *unit);
typedef int (*Reals)(void *unit, const unsigned *references, size_t n, double *values);

/* The few FMI 2.0 functions that a bench needs. */
typedef struct {
    char *description;
    void *library, *unit;
    Reals set_real, get_real;
    int (*set_slopes)(void *unit, const unsigned *references, size_t n, const int *orders, const double *slopes);
    int (*do_step)(void *unit, double time, double step, int no_return);
} Fmu;

typedef struct {
    double step;
    long steps;
    int paced;
    const char *csv;
    size_t sines, outputs;
    unsigned sine_references[MOST_SINES], output_references[MOST_OUTPUTS];
    double peaks[MOST_SINES], hertz[MOST_SINES];
    double *latencies, *results;
    long overruns;
} Bench;

static void require(int holds, const char *format, ...)
{
    if (holds) return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(1);
}

static void log_message(void *environment, const char *name, int status, const char *category, const char *format, ...)
{
    (void)environment, (void)name, (void)status, (void)category;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

static double number(const char *text, char end)
{
    char *rest;
    double value = strtod(text, &rest);
    require(rest != text && *rest == end && isfinite(value), "\"%s\" is not a number", text);
    return value;
}

static char *read_description(const char *folder)
{
    char path[LONGEST_TEXT];
    snprintf(path, sizeof path, "%s/modelDescription.xml", folder);
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot read %s; unpack the FMU first", path);
    size_t size = (size_t)ftell(file);
    char *text = calloc(size + 1, 1);
    rewind(file);
    require(text && fread(text, 1, size, file) == size, "cannot read %s", path);
    fclose(file);
    return text;
}

/* Returns the text after the next name=" in the XML. That is enough for what Fluxport writes. */
static const char *attribute(const char *xml, const char *name)
{
    char key[64];
    snprintf(key, sizeof key, " %s=\"", name);
    const char *found = strstr(xml, key);
    require(found != NULL, "modelDescription.xml has no %s", name);
    return found + strlen(key);
}

/* Stores a function's address in a pointer of any function type. */
static void find(const Fmu *fmu, const char *name, void *pointer)
{
    void *address = dlsym(fmu->library, name);
    require(address != NULL, "the FMU has no %s", name);
    memcpy(pointer, &address, sizeof address);
}

static void call(const Fmu *fmu, const char *name)
{
    Plain function;
    find(fmu, name, &function);
    require(function(fmu->unit) == 0, "%s failed", name);
}

static void open_fmu(Fmu *fmu, const char *given)
{
    static const struct {
        void (*logger)(void *, const char *, int, const char *, const char *, ...);
        void *(*allocate)(size_t, size_t);
        void (*release)(void *);
        void *finished, *environment;
    } callbacks = {log_message, calloc, free, NULL, NULL};
    void *(*instantiate)(const char *, int, const char *, const char *, const void *, int, int);
    char path[LONGEST_TEXT], guid[64] = "";
    fmu->description = read_description(given);
    char *folder = realpath(given, NULL);
    const char *identifier = attribute(fmu->description, "modelIdentifier");
    sscanf(attribute(fmu->description, "guid"), "%63[^\"]", guid);
    snprintf(path, sizeof path, "%s/binaries/linux64/%.*s.so", folder, (int)strcspn(identifier, "\""), identifier);
    fmu->library = dlopen(path, RTLD_NOW);
    require(fmu->library != NULL, "%s", dlerror());
    find(fmu, "fmi2Instantiate", &instantiate);
    find(fmu, "fmi2SetReal", &fmu->set_real);
    find(fmu, "fmi2GetReal", &fmu->get_real);
    find(fmu, "fmi2SetRealInputDerivatives", &fmu->set_slopes);
    find(fmu, "fmi2DoStep", &fmu->do_step);
    snprintf(path, sizeof path, "file://%s/resources", folder);
    fmu->unit = instantiate("bench", 1, guid, path, &callbacks, 0, 0);
    require(fmu->unit != NULL, "fmi2Instantiate failed");
    free(folder);
}

/* Carries out NAME=VALUE or NAME=PEAK@HERTZ. */
static void assign(Bench *bench, const Fmu *fmu, const char *word)
{
    const char *value = strrchr(word, '=');
    char key[LONGEST_TEXT];
    require(value != NULL, "\"%s\" is not NAME=VALUE", word);
    int length = (int)(value++ - word);
    snprintf(key, sizeof key, "<ScalarVariable name=\"%.*s\"", length, word);
    const char *variable = strstr(fmu->description, key);
    require(variable != NULL, "the FMU has no variable %.*s", length, word);
    unsigned reference = (unsigned)number(attribute(variable, "valueReference"), '"');
    if (strchr(value, '@')) {
        require(bench->sines < MOST_SINES, "there are more than %d sines", MOST_SINES);
        bench->sine_references[bench->sines] = reference;
        bench->peaks[bench->sines] = number(value, '@');
        bench->hertz[bench->sines++] = number(strchr(value, '@') + 1, 0);
    } else if (strncmp(strchr(variable + 1, '<'), "<Integer", 8) == 0) {
        int (*set_integer)(void *, const unsigned *, size_t, const int *), count = atoi(value);
        require(count == number(value, 0), "%s is not a whole number", word);
        find(fmu, "fmi2SetInteger", &set_integer);
        require(set_integer(fmu->unit, &reference, 1, &count) == 0, "cannot set %s", word);
    } else {
        double real = number(value, 0);
        require(fmu->set_real(fmu->unit, &reference, 1, &real) == 0, "cannot set %s", word);
    }
}

/* The currents, or the outputs of a system without ports, come first among the outputs. */
static void find_outputs(Bench *bench, const Fmu *fmu)
{
    for (const char *at = fmu->description; (at = strstr(at + 1, "<ScalarVariable")) && bench->outputs < MOST_OUTPUTS;)
        if (strncmp(attribute(at, "causality"), "output", 6) == 0)
            bench->output_references[bench->outputs++] = (unsigned)number(attribute(at, "valueReference"), '"');
}

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static void run(Bench *bench, const Fmu *fmu)
{
    int orders[MOST_SINES];
    double values[MOST_SINES], slopes[MOST_SINES], due = now();
    for (long n = 0; n < bench->steps; n++) {
        double time = (double)n * bench->step;
        for (size_t k = 0; k < bench->sines; k++) {
            double rate = 2 * M_PI * bench->hertz[k];
            orders[k] = 1;
            values[k] = bench->peaks[k] * sin(rate * time);
            slopes[k] = (bench->peaks[k] * sin(rate * (time + bench->step)) - values[k]) / bench->step;
        }
        /* Sleeping would wake too late for steps of microseconds. */
        double begin = now();
        while (bench->paced && begin < due) begin = now();
        int failed = fmu->set_real(fmu->unit, bench->sine_references, bench->sines, values) ||
                     fmu->set_slopes(fmu->unit, bench->sine_references, bench->sines, orders, slopes) ||
                     fmu->do_step(fmu->unit, time, bench->step, 1) ||
                     fmu->get_real(fmu->unit, bench->output_references, bench->outputs, bench->results + n * MOST_OUTPUTS);
        double end = now();
        require(!failed, "the step at %g s failed", time);
        bench->latencies[n] = end - begin;
        due += bench->step;
        /* After an overrun the next step is due at once, so that one stall counts once. */
        if (bench->paced && end > due) {
            bench->overruns++;
            due = end;
        }
    }
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void report(Bench *bench)
{
    static const double percentiles[] = {50, 90, 99, 99.9, 99.99, 100};
    double sum = 0;
    qsort(bench->latencies, (size_t)bench->steps, sizeof *bench->latencies, ascending);
    for (long n = 0; n < bench->steps; n++) sum += bench->latencies[n];
    printf("%ld steps of %g us. Time to set the inputs, step and get the outputs:\n", bench->steps, 1e6 * bench->step);
    printf("mean     %10.3f us\n", 1e6 * sum / (double)bench->steps);
    for (size_t k = 0; k < sizeof percentiles / sizeof *percentiles; k++)
        printf("p%-7g %10.3f us\n", percentiles[k], 1e6 * bench->latencies[(long)(percentiles[k] / 100 * (double)(bench->steps - 1))]);
    if (bench->paced) printf("overruns %6ld\n", bench->overruns);
}

static void save(const Bench *bench)
{
    FILE *file = fopen(bench->csv, "w");
    require(file != NULL, "cannot write %s", bench->csv);
    fputs(bench->outputs == 1 ? "time,first,latency\n" : "time,first,second,latency\n", file);
    for (long n = 0; n < bench->steps; n++) {
        fprintf(file, "%.12g", (double)(n + 1) * bench->step);
        for (size_t k = 0; k < bench->outputs; k++) fprintf(file, ",%.17g", bench->results[(size_t)n * MOST_OUTPUTS + k]);
        fprintf(file, ",%.4g\n", bench->latencies[n]);
    }
    require(!ferror(file) && fclose(file) == 0, "cannot write %s", bench->csv);
}

int main(int count, char **words)
{
    static Fmu fmu;
    static Bench bench = {.paced = 1};
    require(count >= 4, "usage: %s FOLDER STEP SECONDS [NAME=VALUE | NAME=PEAK@HERTZ | --unpaced | --csv=FILE]...", words[0]);
    bench.step = number(words[2], 0);
    double steps = round(number(words[3], 0) / bench.step);
    require(bench.step > 0 && steps >= 1 && steps <= MOST_STEPS, "a run takes from 1 to %d steps", MOST_STEPS);
    bench.steps = (long)steps;
    open_fmu(&fmu, words[1]);
    for (int k = 4; k < count; k++) {
        if (strcmp(words[k], "--unpaced") == 0)
            bench.paced = 0;
        else if (strncmp(words[k], "--csv=", 6) == 0)
            bench.csv = words[k] + 6;
        else
            assign(&bench, &fmu, words[k]);
    }
    find_outputs(&bench, &fmu);
    call(&fmu, "fmi2EnterInitializationMode");
    call(&fmu, "fmi2ExitInitializationMode");

    /* Touch and, where that is allowed, lock all memory now: a page fault takes longer than a step. */
    size_t bytes = (size_t)bench.steps * (1 + MOST_OUTPUTS) * sizeof(double);
    bench.latencies = malloc(bytes);
    require(bench.latencies != NULL, "there is not enough memory");
    memset(bench.latencies, 1, bytes);
    bench.results = bench.latencies + bench.steps;
    mlockall(MCL_CURRENT);

    run(&bench, &fmu);
    call(&fmu, "fmi2Terminate");
    if (bench.csv) save(&bench);
    report(&bench);
    return 0;
}
