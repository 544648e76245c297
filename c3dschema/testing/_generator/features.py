"""What a generated file may have beyond plain points and channels."""

CORE_FEATURES = (
    *("gaps", "residuals", "scales", "offsets", "unsigned", "timing", "labels", "events"),
    *("parameters", "record_order", "moved_sections"),
)
FEATURES = (*CORE_FEATURES, "sections", "camera_masks", "rotations")
