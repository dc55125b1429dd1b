* A 5 V driver of 30 ohms overshoots on the 109 ohm cable, and diodes clamp the far end.
Vdrive drive 0 pulse(0 5 0.2u 0.3u 0.3u 4u 20u)
Rdrive drive near 30
Rload far 0 2k
Vrail rail 0 5
Dhigh far rail clamp
Dlow 0 far clamp
.model clamp d(is=1e-9 n=1.8 rs=10 cjo=20p)
.tran 1n 9u
