"""How good forecasts were: backtests, scores and reliability."""
