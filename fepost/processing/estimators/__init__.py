"""The methods and corrections that a job can name. Each declares what it needs and what it costs."""
