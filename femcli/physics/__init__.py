"""Material laws and operators. Nothing outside this package asks which problem is being solved."""
