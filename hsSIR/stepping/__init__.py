"""What every daily model shares: parameters as columns, their Gauss rules, the timeline and the batch interface."""
