"""The methods behind `gdpnet.target` and `gdpnet.order`."""
