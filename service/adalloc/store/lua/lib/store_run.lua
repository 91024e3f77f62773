-- A number for this start of this server, or 0 if it will not tell. A store can have lost writes
-- only where the number changes: in a restart, a restore or a failover.
local run

return function()
  if not run then
    local info = redis.pcall('INFO', 'server')
    local id = type(info) == 'string' and string.match(info, 'run_id:(%x%x%x%x%x%x%x)')
    run = id and tonumber(id, 16) or 0
  end
  return run
end
