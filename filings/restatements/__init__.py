"""Results on file whose inputs have since been restated."""
