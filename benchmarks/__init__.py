"""Measurements of accuracy and speed. Run each from the project's folder: python -m benchmarks.NAME"""
