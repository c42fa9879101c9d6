"""The robust-routing service: routes that are good on past days or in the forecast's extremes."""
