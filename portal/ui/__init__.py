"""What every page shares: navigation, template tags, form layout, pagination and charts."""
