-- Adding and editing buyers: `check` every part, `commit`, `apply` every part, then `record`.
-- A part is ids and their edits, packed in turn. The `job` carries the limits, the running sums,
-- and the names of what the edit `uses` from format 2.
local buyers = require('campaign.buyers')
local certificate = require('campaign.certificate')
local codec = require('codec.buyer')
local head = require('head')
local keys = require('campaign.keys')
local ledger = require('campaign.ledger')
local wire = require('wire')

local edits = {}

-- The module whose steps the job takes: this one for buyers, or its like for ads.
function edits.steps_of(job)
  return job.kind == 'ads' and require('listings.ad_edits') or edits
end

function edits.load(ids, state)
  buyers.want(ids)
  buyers.load(state)
end

-- A part's ids and their edits, with those buyers or ads loaded.
function edits.read(job, part, state)
  local values, ids, changes = { cmsgpack.unpack(part) }, {}, {}
  for i = 1, #values / 2 do ids[i], changes[i] = values[2 * i - 1], values[2 * i] end
  edits.steps_of(job).load(ids, state)
  return ids, changes
end

local function after_the_edit(buyer, change, name)
  if change[name] ~= nil then return change[name] end
  return buyer and buyer.extras and buyer.extras[name]
end

-- Returns a refusal, if there is one.
function edits.check(job, ids, changes)
  for i, id in ipairs(ids) do
    local buyer, change = buyers.loaded[id], changes[i]
    if not buyer then
      if not change.budget then return { 'budget_needed', id } end
      job.joining = job.joining + 1
    elseif change.budget then
      job.old_budgets = job.old_budgets + buyers.full_budget(buyer)
    end
    job.new_budgets = job.new_budgets + (change.budget or 0)
    local starts_at = after_the_edit(buyer, change, 'starts_at')
    local ends_at = starts_at and after_the_edit(buyer, change, 'ends_at')
    if ends_at and ends_at <= starts_at then return { 'ends_before_start', id } end
  end
end

-- Whether these settings' policy cannot keep the limits on buyers that `uses` names.
function edits.lacks_hard_budgets(settings, uses)
  if require('policies.' .. settings.policy).hard_budgets then return false end
  for name in pairs(uses or {}) do
    if string.find(name, '^buyer%.') then return true end
  end
  return false
end

-- Returns a refusal, if there is one. Otherwise nothing can stop the edit any more.
function edits.commit(job, settings, state)
  if edits.lacks_hard_budgets(settings, job.uses)
    or (state.pending and edits.lacks_hard_budgets(state.pending, job.uses)) then
    return { 'needs_hard_budgets' }
  end
  local total = state.total_budget - job.old_budgets + job.new_budgets -- exact in this order
  if total > job.max_total then return { 'total_too_large' } end
  if state.buyers + job.joining > job.max_buyers then return { 'too_many_buyers' } end
  state.total_budget, state.buyers = total, state.buyers + job.joining
  for name in pairs(job.uses or {}) do head.use(state, name) end
end

-- Buyers that get a lifetime budget start to keep what they have spent and hold on other days.
local function count_earlier_days(ids, changes, state)
  local limited = {}
  for i, id in ipairs(ids) do
    local buyer = buyers.loaded[id]
    local has_one = buyer and buyer.extras and buyer.extras.lifetime_budget
    if changes[i].lifetime_budget and buyer and not has_one then limited[#limited + 1] = id end
  end
  if #limited == 0 then return end
  local sums = require('campaign.lifetimes').sum(state, limited, state.tally.day, math.huge)
  for i, id in ipairs(limited) do
    local buyer = buyers.loaded[id]
    buyers.extras_of(buyer).earlier = sums[i].spent + sums[i].held
  end
end

-- The twin of `edit_buyer` in allocation/edits.py, but for the rebudgeting.
local function set_fields(buyer, change)
  buyer.budget = change.budget or buyers.full_budget(buyer)
  if change.paused ~= nil then buyer.paused = change.paused end
  for name, value in pairs(change) do
    if name ~= 'budget' and name ~= 'paused' then
      buyers.extras_of(buyer)[name] = value or nil
    end
  end
  local extras = buyer.extras
  if not extras then return end
  extras.stated_budget = extras.lifetime_budget and buyer.budget
  extras.earlier = extras.lifetime_budget and (extras.earlier or 0)
  buyer.budget = buyers.budget_today(buyer)
end

local function changes_anything(buyer, change)
  for name, value in pairs(change) do
    local before = buyer.extras and buyer.extras[name] or false
    if name == 'budget' then before = buyers.full_budget(buyer) end
    if name == 'paused' then before = buyer.paused end
    if value ~= before then return true end
  end
  return false
end

local function rebudget(buyer, raised, settings, state)
  buyer.rebudgeted = true
  if settings.hold_ms then
    state.budget_edits = (state.budget_edits or 0) + 1
    state.budget_edited_at = require('clock').now
  end
  require('policies.' .. settings.policy).rebudget(buyer, raised, settings.constants)
  if raised then state.tally.infeasible_at = 0 end
  if state.tally.items > 0 then certificate.count_unproved_change(state.tally) end
end

-- The worker has cut the parts to size.
function edits.fits_a_call()
  return true
end

-- Returns the buyers' records, end to end.
function edits.apply(job, ids, changes, settings, state)
  if settings.timezone then count_earlier_days(ids, changes, state) end
  local joining, records = {}, {}
  for i, id in ipairs(ids) do
    local known, change = buyers.loaded[id], changes[i]
    local buyer = known or buyers.add(id, change.budget, state)
    local before = buyer.budget
    if not known then joining[#joining + 1], joining[#joining + 2] = '0', id end
    if not known or changes_anything(buyer, change) then job.changed = true end
    set_fields(buyer, change)
    if known and buyer.budget ~= before then
      rebudget(buyer, buyer.budget > before, settings, state)
    end
    certificate.count_budget(state.tally, buyer)
    buyer.changed, records[i] = true, codec.pack(buyer)
  end
  wire.write('ZADD', keys.roster, joining)
  return table.concat(records)
end

-- However many its parts, an edit is one event: a packed map.
function edits.record(job, parts)
  if not job.changed then return end
  local packed = wire.map_head(job.edits) .. table.concat(parts)
  ledger.record(ledger.kind(job.kind or 'edit'), packed, ledger.NOTHING)
end

return edits
