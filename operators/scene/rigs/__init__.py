"""An armature as a Skeleton, plain or under controls, and its channels as Clips and back."""
