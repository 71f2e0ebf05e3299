"""What can be bought: whole PMUs, PMUs with few channels, or single phasors and their equipment."""
