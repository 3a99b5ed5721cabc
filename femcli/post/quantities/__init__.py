"""The answers that can have an error bar. `base.py` says what each must give."""
