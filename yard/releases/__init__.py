"""Plans of the planning desk, released to the live yard.

``translate`` turns a plan into steps and what each needs, ``releasing`` books them as appointments, and
``progress`` says at any moment which of them may go on.
"""
