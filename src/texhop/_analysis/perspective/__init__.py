"""Finding how a photographed plane is tilted."""
