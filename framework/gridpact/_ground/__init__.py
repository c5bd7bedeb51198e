"""What every floor uses: errors, wording, array types, clocks, processes and format versions."""
