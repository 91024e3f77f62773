-- Opening and saving a campaign. A failed script keeps its writes, so nothing is written until
-- `save`. ARGV[1] is the worker's packed options: `retry_ms` and `ledger_size`; a `calendar` if one
-- was asked for; and the `incarnation` of the campaign that is meant, if the worker has read it.
local buyers = require('campaign.buyers')
local cells = require('reports.cells')
local clock = require('clock')
local head = require('head')
local keys = require('campaign.keys')
local ledger = require('campaign.ledger')
local wire = require('wire')

local NEWEST_FORMAT = require('known').CAMPAIGN_FORMAT
local EXPIRIES_A_CALL, EXPIRIES_A_MILLISECOND = 400, 3
local LONGEST_DAY_MS = 26 * 3600 * 1000

local campaign = {}
local day_is_provisional, dropped

-- Reads the head. Returns the script's reply if it cannot go on.
function campaign.load()
  local settings, state = head.load(NEWEST_FORMAT)
  if not settings then return state end
  if state.ads and not keys.counted_ads then return { 'keys_needed', keys.WITH_LISTINGS } end
  if not keys.history and (settings.hold_ms or settings.timezone or state.planned) then
    return { 'keys_needed', keys.WITHOUT_LISTINGS }
  end
  local options = wire.unpack_shared(ARGV[1])
  if options.incarnation and options.incarnation ~= (settings.incarnation or state.created_at) then
    return { 'made_again' }
  end
  if state.counted_to ~= state.ledger_last then require('reports.uncounted')(state) end
  campaign.options, campaign.now = options, state.clock or clock.now
  campaign.progress, campaign.hour, campaign.overdue = 0, nil, false
  day_is_provisional, dropped = false, 0
  campaign.take(settings, state)
end

function campaign.take(settings, state)
  campaign.settings, campaign.state, campaign.tally = settings, state, state.tally
  campaign.policy = require('policies.' .. settings.policy)
end

-- The calendar of the day that has this time, or nil and the reply that asks the worker for it.
function campaign.calendar_at(time)
  local calendar = campaign.options.calendar
  if calendar and calendar.starts <= time and time < calendar.ends then return calendar end
  return nil, { 'calendar_needed', cmsgpack.pack({ time, campaign.settings.timezone }) }
end

function campaign.start_day(calendar, kind)
  local days, state = require('campaign.days'), campaign.state
  campaign.take(days.start(campaign.settings, state, calendar, kind), state)
end

function campaign.day_is_provisional()
  return day_is_provisional
end

local function day_is_over()
  return campaign.settings.timezone and campaign.now >= campaign.state.day_ends
end

-- Starts a new day if one is due, and works out the progress. Format 1 has no use for that.
local function follow_the_day()
  local state, is_over = campaign.state, day_is_over()
  if is_over or (state.uses and not state.calendar) then
    local calendar, request = campaign.calendar_at(is_over and campaign.now or state.day_ends - 1)
    if not calendar then return request end
    if is_over then campaign.start_day(calendar, 'period') else state.calendar = calendar end
    day_is_provisional = is_over
  end
  if state.calendar then
    local progress = require('campaign.progress')
    local traffic = campaign.settings.traffic or state.traffic or progress.FLAT
    campaign.progress = progress.at(state.calendar, traffic, campaign.now)
    campaign.hour = progress.hour(state.calendar, campaign.now)
  end
end

-- A call that may open `new_holds` releases as many overdue ones, so that expiry keeps up. Busy
-- calls work off the rest of a backlog as time passes, so that it does not slow them.
local function expire_holds(new_holds)
  if not campaign.settings.hold_ms then return end
  local state, most = campaign.state, math.max(EXPIRIES_A_CALL, new_holds or 0)
  if new_holds and state.backlog_at then
    local earned = EXPIRIES_A_MILLISECOND * math.max(0, clock.now - state.backlog_at)
    most = math.min(most, new_holds + earned)
  end
  campaign.overdue = require('campaign.holds').expire(campaign, most)
  state.backlog_at = campaign.overdue and clock.now or nil
end

-- Brings a loaded campaign up to the present. Returns the script's reply if it cannot go on.
-- Only the busy calls, of items and settlements, give `new_holds`.
function campaign.catch_up(new_holds)
  local request = campaign.settings.timezone and follow_the_day()
  if request then return request end
  expire_holds(new_holds)
end

function campaign.open(new_holds)
  return campaign.load() or campaign.catch_up(new_holds)
end

-- A read shows a new day but never commits it, since the store's clock may be wrong. So overdue
-- holds are released, and saved, in calls of their own under the old day.
function campaign.open_to_read()
  local refusal = campaign.load()
  if refusal then return refusal end
  if day_is_over() then
    expire_holds()
    if ledger.count() > 0 then return campaign.reply('again') end
  end
  return campaign.catch_up()
end

-- Every change has an event in the ledger, so a call without events writes nothing. Nor does one
-- whose only event is the start of a day.
function campaign.save()
  if ledger.count() == (day_is_provisional and 1 or 0) then return end
  local settings, state, options = campaign.settings, campaign.state, campaign.options
  dropped = dropped + ledger.save(keys.ledger, state, campaign.now, options.ledger_size)
  day_is_provisional = false
  buyers.save(cells.to_write(state, campaign.now))
  if settings.hold_ms then require('campaign.holds').save() end
  if settings.timezone then require('campaign.days').save() end
  head.save(state)
end

-- For a call whose own event comes in a later call.
function campaign.save_with_its_day()
  day_is_provisional = false
  campaign.save()
end

-- A reply ends with the ledger entries that the call dropped, and 1 if the campaign's day is ahead
-- of the store's clock.
function campaign.without_saving(outcome, result)
  local is_ahead = campaign.now < campaign.state.day_ends - LONGEST_DAY_MS
  return { outcome, result or '', dropped, is_ahead and 1 or 0 }
end

function campaign.reply(outcome, result)
  campaign.save()
  return campaign.without_saving(outcome, result)
end

-- 'overdue' asks the reader to call again, since holds are still to be released.
function campaign.reply_to_read(result)
  return campaign.reply(campaign.overdue and 'overdue' or 'ok', result)
end

return campaign
