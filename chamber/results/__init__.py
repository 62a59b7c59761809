"""From a near field to the result that users get, and the folder that holds it."""
