// The laminated transformer under voltages, by the implicit Euler scheme and Newton's method.
// In the mesh, each winding's two sides are one region; the current goes forwards where x > 0.
// run.pro sets the lists steps(), primary() and secondary() of (time, value) pairs, end, and the series resistances.
Include "run.pro";
Group {
  Core = Region[1]; Primary = Region[2]; Secondary = Region[4]; Air = Region[6]; Outer = Region[7];
  Windings = Region[{Primary, Secondary}];
  Domain = Region[{Core, Windings, Air}];
}
Function {
  nu0 = 1 / (4e-7 * Pi); depth = 0.04;
  k1 = 3.8; k2 = 2.17; k3 = 396.2;
  kneeH = (k1 * Exp[k2 * kneeB^2] + k3) * kneeB;
  nu[Region[{Windings, Air}]] = nu0;
  nu[Core] = Norm[$1] < kneeB ? k1 * Exp[k2 * SquNorm[$1]] + k3 : nu0 + (kneeH - nu0 * kneeB) / Norm[$1];
  // dH/db less nu
  extra[] = (Norm[$1] < kneeB ? 2 * k1 * k2 * Exp[k2 * SquNorm[$1]] : (nu0 * kneeB - kneeH) / Norm[$1]^3) * SquDyadicProduct[$1];
  side[Primary] = 0.0075 * 0.055; side[Secondary] = 0.005 * 0.055;
  density[Primary] = 400 * Sign[X[]] / side[]; density[Secondary] = 200 * Sign[X[]] / side[];
  resistance[Primary] = 4 + seriesPrimary; resistance[Secondary] = 1.2 + seriesSecondary;
  voltage[Primary] = InterpolationLinear[$Time]{primary()};
  voltage[Secondary] = InterpolationLinear[$Time]{secondary()};
  step[] = InterpolationLinear[$Time]{steps()};
}
Constraint { { Name a; Case { { Region Outer; Value 0; } } } }
Jacobian { { Name V; Case { { Region All; Jacobian Vol; } } } }
Integration { { Name I; Case { { Type Gauss; Case { { GeoElement Triangle; NumberOfPoints 1; } } } } } }
FunctionSpace {
  { Name Potential; Type Form1P;
    BasisFunction { { Name s; NameOfCoef c; Function BF_PerpendicularEdge; Support Domain; Entity NodesOf[All]; } }
    Constraint { { NameOfCoef c; EntityType NodesOf; NameOfConstraint a; } } }
  { Name Current; Type Vector;
    BasisFunction { { Name s; NameOfCoef c; Function BF_RegionZ; Support Windings; Entity Windings; } } }
}
Formulation {
  { Name Field; Type FemEquation;
    Quantity { { Name a; Type Local; NameOfSpace Potential; } { Name i; Type Local; NameOfSpace Current; } }
    Equation {
      Integral { [ nu[{d a}] * Dof{d a}, {d a} ]; In Domain; Jacobian V; Integration I; }
      Integral { JacNL [ extra[{d a}] * Dof{d a}, {d a} ]; In Core; Jacobian V; Integration I; }
      Integral { [ -density[] * Dof{i}, {a} ]; In Windings; Jacobian V; Integration I; }
      // Each winding's equation, spread over its two sides.
      Integral { DtDof [ depth * density[] * Dof{a}, {i} ]; In Windings; Jacobian V; Integration I; }
      Integral { [ resistance[] / (2 * side[]) * Dof{i}, {i} ]; In Windings; Jacobian V; Integration I; }
      Integral { [ Vector[0, 0, -voltage[] / (2 * side[])], {i} ]; In Windings; Jacobian V; Integration I; }
    } }
}
PostProcessing {
  { Name Ports; NameOfFormulation Field;
    Quantity { { Name current; Value { Integral { [ CompZ[{i}] / (2 * side[]) ]; In Windings; Jacobian V; Integration I; } } } } }
}
Resolution {
  { Name Run;
    System { { Name S; NameOfFormulation Field; } }
    Operation {
      InitSolution[S];
      TimeLoopTheta[0, end, step[], 1] {
        IterativeLoop[30, 1e-4, 1] { GenerateJac[S]; SolveJac[S]; }
        PostOperation[Current];
      }
    } }
}
PostOperation {
  { Name Current; NameOfPostProcessing Ports;
    Operation { Print[ current[Primary], OnGlobal, Format Table, LastTimeStepOnly, File > "current.txt" ]; } }
}
