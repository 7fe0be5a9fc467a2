"""Forecasts: fitting their constants, their backtest and their speed."""
