"""SimPy processes, dispatching, and the step that couples traction to power."""
