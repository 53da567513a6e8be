"""Grades and surrogates.

Charge a penalty t for selecting an element. A state's *grade* is the largest t at which playing on from it is
still worth anything. The *surrogate* Y is the lowest grade on a full trajectory, and the penalised game is
worth U(t) = E[(Y - t)+]. So Y's finite law is all that the LP needs to know of a system.
"""
