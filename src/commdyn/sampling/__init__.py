"""All that steers a sampler. Nothing here changes a posterior."""
