"""The one solver that holds a body on the ground, over any number of limbs.

`detect` finds what touches the floor, `hold` keeps it there, `plant` bends limbs to their goals
with the reach of `limbs`, `clear` keeps the rest above the floor, and `balance` leans the body.
Feet meet the floor with their `soles`, which `foot_skin` measures and `rolling` rolls. `footing`
measures the result.
"""
