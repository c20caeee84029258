"""What a problem is made of: functions, domains and operators."""
