"""How sure can we be of a life table?"""
