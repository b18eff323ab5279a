"""Next year's update: new files under last year's final model, and the bridge from one index to the other."""
