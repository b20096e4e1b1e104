# A beam of two arms, each 2.25 thick and 0.5 wide, that rests on supports 100 apart. Between the arms lie a
# crack and then a layer whose toughness goes from 0.3 in opening to 1 in shear. Units: mm, N, MPa.
subsection Material lower
  set Labels          = 1
  set Young's modulus = 140000
  set Poisson's ratio = 0
end

subsection Material upper
  set Labels          = 2
  set Young's modulus = 140000
  set Poisson's ratio = 0
end

subsection Interface crack
  set Type    = contact
  set Between = lower, upper
  set Where   = x < 35
end

subsection Interface glue
  set Type                  = cohesive
  set Between               = lower, upper
  set Stiffness             = 1e7
  set Initiation            = quadratic stress
  set Strength              = 60
  set Shear strength        = 120
  set Fracture energy       = 0.3
  set Shear fracture energy = 1
  set Mixing power          = 2
end

subsection Support pin
  set On           = zmin
  set Where        = abs(x) < 0.01
  set Displacement = 0; 0; 0
end

subsection Support roller
  set On           = zmin
  set Where        = abs(x - 100) < 0.01
  set Displacement = free; 0; 0
end
