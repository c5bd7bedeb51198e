"""The machinery behind the contract. A plugin's author need not read it."""
