"""The compiled inner loops. They see arrays only; `solvers` wraps them."""
