"""The shop-floor pages and their JSON API."""
