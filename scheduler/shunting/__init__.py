"""Plans dropped trailers around the live planner's trucks, and the shunters' moves that follow."""
