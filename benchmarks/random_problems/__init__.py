"""Seeded random problems with exact solutions, and the claims that femcli makes about them.

`algebra` writes formulas, `outlines` draws bodies, `families` pairs them with exact solutions, `posing` turns a pair
into a case with its true answers, and `claims` compares. Nothing here uses femcli to find a true value.
"""
