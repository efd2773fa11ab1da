"""Is this usable EEG from a head?"""
