"""Worked examples, and the demo."""

# Each is "module:function", and the function fills a Draft.
EXAMPLES = {
    "general": "ifrs17.examples.general:general",
    "savings": "ifrs17.examples.contracts:savings",
    "endowment": "ifrs17.examples.contracts:endowment",
    "cost-of-capital": "ifrs17.examples.risk:cost_of_capital",
    "value-at-risk": "ifrs17.examples.risk:value_at_risk",
    "shocks": "ifrs17.examples.risk:shocks",
    "triangles": "ifrs17.examples.nonlife:triangles",
    "motor-capital": "ifrs17.examples.nonlife:motor_capital",
    "alpha": "ifrs17.examples.solvency:alpha",
}
