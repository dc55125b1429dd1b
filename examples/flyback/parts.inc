* 48 V in, 35 % duty, starting from an empty output capacitor.
Vin in 0 48
Vgate gate 0 pulse(0 1 1u 20n 20n 3.5u 10u)
Smain drain 0 gate 0 main
.model main sw(vt=0.5 ron=0.1 roff=1meg)
* An RC snubber and a clamp take the energy of the leakage inductance.
Rsnub drain snub 100
Csnub snub 0 470p
Dclamp drain clamp fast
Vclamp clamp in 80
Dout secondary out fast
.model fast d(is=1e-8 n=1.5 rs=0.03)
Cout out 0 4.7u
Rload out 0 20
.tran 5n 120u
