"""Orientation methods and the voxel map."""
