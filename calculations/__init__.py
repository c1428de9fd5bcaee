"""From uploaded bytes and tariff parameters to exact figures."""
