* A 5 V driver of 30 ohms overshoots on the 109 ohm cable, and diodes clamp the far end.
Bdrive source 0 V={2.5*(tanh((time-0.9u)/0.15u)-tanh((time-4.4u)/0.15u))}
Vdrive source drive 0
Rdrive drive near 30
Rload far 0 2k
Vrail rail 0 5
Dhigh far rail clamp
Dlow 0 far clamp
.model clamp d(is=1e-9 n=1.8 rs=10 cjo=20p)
.tran 1n 7u
