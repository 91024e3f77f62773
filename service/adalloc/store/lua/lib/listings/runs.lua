-- Which run of the store showed each page. After a restore or a failover, new pages take the
-- sequence numbers of lost ones, and only the run tells a lost page's token from theirs.
-- The state's `run` showed the latest page. `runs` has 'first sequence:run' of each, latest first,
-- as text, which costs other calls next to nothing to unpack.
local store_run = require('store_run')
local wire = require('wire')

local LONGEST_TEXT = 1000 -- at least 36 runs

local runs = {}

-- Notes that this run shows the state's latest page, and returns the run.
function runs.show(state)
  local run = store_run()
  if run ~= state.run then
    local text = wire.integer(state.sequence) .. ':' .. run .. ' ' .. (state.runs or '')
    state.run, state.runs = run, string.match(string.sub(text, 1, LONGEST_TEXT), '.* ')
  end
  return run
end

-- Whether the click's page is the one that the store has under its sequence number.
function runs.has_page(state, click)
  if click.sequence > state.sequence then return false end
  for first, run in string.gmatch(state.runs or '', '(%d+):(%d+)') do
    if tonumber(first) <= click.sequence then return tonumber(run) == click.run end
  end
  return true -- it is older than the runs that are remembered
end

return runs
