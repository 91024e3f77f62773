-- The store's time in milliseconds. Workers' clocks are never asked.
local clock = {}

each_call(function()
  local time = redis.call('TIME')
  local seconds, microseconds = time[1] + 0, time[2] + 0
  clock.now = seconds * 1000 + (microseconds - microseconds % 1000) / 1000
  clock.microseconds = seconds % 1000 * 1000000 + microseconds -- of the latest 1,000 seconds
end)

return clock
