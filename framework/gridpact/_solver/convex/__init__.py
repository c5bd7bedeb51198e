"""Problems without integers: solved in ever more ways, until the answer is certified."""
