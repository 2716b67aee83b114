"""What the rules demand of each call: float64 values, with bounds on the error of float32."""
