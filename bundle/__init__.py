"""Builds and checks the folder that a game ships: python -m bundle, python -m bundle.check"""
