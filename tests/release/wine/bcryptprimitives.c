/* Go asks this Windows library for random numbers, and Wine 8 lacks it. */
#include <windows.h>
/* After windows.h, which it needs. */
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, (ULONG)size); }
