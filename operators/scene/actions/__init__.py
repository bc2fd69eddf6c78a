"""Actions: their curves and keys, and the channels of an armature that they animate."""
