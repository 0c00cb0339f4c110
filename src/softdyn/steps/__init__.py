"""One function a stage, from values to tables, for the workflow and the public functions alike."""
