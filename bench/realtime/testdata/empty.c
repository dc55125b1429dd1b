/* The three calls of a step, doing nothing. */
int fmi2SetReal(void) { return 0; }
int fmi2DoStep(void) { return 0; }
int fmi2GetReal(void) { return 0; }
