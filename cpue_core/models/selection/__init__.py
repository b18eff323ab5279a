"""Which terms and stations a submodel keeps."""
