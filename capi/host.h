/* What the Go side asks of C: keeping and calling each instance's logger. */
#ifndef FLUXPORT_HOST_H
#define FLUXPORT_HOST_H

#include "fmi2.h"

/* A component's low bits are its slot in the tables of instances. */
enum { slotBits = 16, slotCount = 1 << slotBits };

void host_attach(fmi2Component c, fmi2String name, InCallbacks callbacks);
void host_detach(fmi2Component c);
void host_log(fmi2Component c, fmi2Status status, fmi2String category, fmi2String format);
void host_log_to(InCallbacks callbacks, fmi2String name, fmi2String format);

#endif
