* Switching on at a zero of the voltage drives the core furthest into saturation.
Vmains mains 0 sin(0 325 50)
D1 a out bridge
D2 b out bridge
D3 0 a bridge
D4 0 b bridge
.model bridge d(is=1e-8 n=1.8 rs=0.05)
Cout out 0 220u
Rload out 0 200
* The winding's insulation, which holds it in place while all diodes block.
Rinsulation b 0 1meg
.tran 20u 45m
