-- Counts what reports show, in the same step as the money.
-- An item adds no command: a buyer's open hour is counted in its record, and the campaign's in its
-- state. They move to their cells when another hour is counted, or a report reads them.
local ads = require('reports.ads')
local cells = require('reports.cells')
local keys = require('campaign.keys')
local times = require('reports.times')

local HOUR, IMPRESSIONS, SPEND, OPEN_HOLDS = 1, 2, 3, 4 -- in `state.open_hour`
local HOUR_BYTES = '<I4'
local columns_of = cells.columns_of

local counters = {}
local present, today, totals, clicked

each_call(function() present, totals, clicked = nil, nil, nil end)

-- Starts the campaign's counts afresh, in the present hour.
function counters.close_campaign_hour(campaign)
  local ended = campaign.state.open_hour
  if ended then
    cells.add(cells.CAMPAIGN, ended[HOUR], columns_of(
      { impressions = ended[IMPRESSIONS], spend = ended[SPEND], open_holds = ended[OPEN_HOLDS] }))
  end
  campaign.state.open_hour = { times.present(campaign), 0, 0, 0 }
end

local function find_the_present(campaign)
  local state = campaign.state
  present = times.hour_at(state, state.tally.day, campaign.now)
  if not state.open_hour or state.open_hour[HOUR] ~= present then
    counters.close_campaign_hour(campaign)
  end
  today, totals = times.day_of(present), state.open_hour
end

-- A worker of the first release erases a record's open hour. This field outlasts that, and tells
-- which hour was lost.
function counters.open_hour_field(id)
  return '\255o' .. id
end

function counters.close_buyer_hour(state, buyer)
  if buyer.hour > 0 then
    cells.add(buyer.id, buyer.hour,
      columns_of({ impressions = buyer.hour_impressions, spend = buyer.hour_spend }))
  elseif state.uncounted then
    local lost = redis.call('HGET', keys.buyers, counters.open_hour_field(buyer.id))
    if lost then
      cells.add(buyer.id, struct.unpack(HOUR_BYTES, lost), columns_of({ lost_hours = 1 }))
    end
  end
  buyer.hour, buyer.hour_impressions, buyer.hour_spend = 0, 0, 0
end

-- Counts an impression in the present hour. The caller has the buyer written back.
function counters.count_impression(campaign, buyer, amount)
  if not present then find_the_present(campaign) end
  if buyer.hour ~= present then
    counters.close_buyer_hour(campaign.state, buyer)
    buyer.hour = present
    cells.replace(counters.open_hour_field(buyer.id), struct.pack(HOUR_BYTES, present))
  end
  buyer.hour_impressions, buyer.hour_spend = buyer.hour_impressions + 1, buyer.hour_spend + amount
  totals[IMPRESSIONS], totals[SPEND] = totals[IMPRESSIONS] + 1, totals[SPEND] + amount
end

-- Adds figures, by the names of their columns, to any hour of a buyer and of the campaign.
function counters.count(id, hour, figures)
  local columns = columns_of(figures)
  cells.add(id, hour, columns)
  cells.add(cells.CAMPAIGN, hour, columns)
end

local function count_for_ad(id, ad_id, hour, figures)
  if not ad_id then return end
  local day = times.day_of(hour)
  cells.add_to(ads.field(day, id, ad_id), columns_of(figures), day)
end

-- Call it before the ad leaves its buyer. The caller has the ad written back.
function counters.close_ad_day(ad)
  local day, impressions = ad.open_day, ad.open_impressions
  if impressions > 0 then
    cells.add_to(ads.field(day, ad.buyer, ad.id), cells.impressions(impressions, 0), day)
  end
  ad.open_day, ad.open_impressions = 0, 0
end

-- A placed winner's `charge` is already counted for its buyer, unless it is billed by the click. A
-- hold is counted when it is confirmed. `ad` may be false.
-- An ad's first impression of a day makes its cell, by which a report finds the ad. Later ones that
-- cost nothing are counted in its record, which is written anyway.
function counters.count_placement(campaign, winner, ad)
  local settings = campaign.settings
  if settings.hold_ms then return end
  if settings.billing then counters.count_impression(campaign, winner, 0) end
  if not ad then return end
  if ad.open_day == today and winner.charge == 0 then
    ad.open_impressions = ad.open_impressions + 1
  else
    counters.close_ad_day(ad)
    ad.open_day = today
    cells.add_to(ads.field(today, winner.id, ad.id), cells.impressions(1, winner.charge), today)
  end
end

-- A charged click is counted in the hour of its item. A call's clicks are summed by hour and buyer
-- first, since each sum goes to six cells.
function counters.count_click(campaign, click, charge)
  local hour = times.hour_at(campaign.state, click.day, click.item_time)
  local buyer, unbilled = click.buyer, click.price - charge
  clicked = clicked or {}
  clicked[hour] = clicked[hour] or {}
  local sum = clicked[hour][buyer]
  if sum then
    sum.count, sum.spend, sum.unbilled = sum.count + 1, sum.spend + charge, sum.unbilled + unbilled
  else
    clicked[hour][buyer] = { count = 1, spend = charge, unbilled = unbilled }
  end
  if not click.ad then return end
  local day = times.day_of(hour)
  cells.add_to(ads.field(day, buyer, click.ad), cells.clicks(1, charge, unbilled), day)
end

-- Call it after the last `count_click`.
function counters.close_clicks()
  for hour, sums in pairs(clicked or {}) do
    local count, spend, unbilled = 0, 0, 0
    for buyer, sum in pairs(sums) do
      cells.add(buyer, hour, cells.clicks(sum.count, sum.spend, sum.unbilled))
      count, spend, unbilled = count + sum.count, spend + sum.spend, unbilled + sum.unbilled
    end
    cells.add(cells.CAMPAIGN, hour, cells.clicks(count, spend, unbilled))
  end
end

-- An attributed line of a purchase is counted in the present hour. `ad_id` may be false.
function counters.count_order(campaign, id, ad_id, sales)
  local hour, figures = times.present(campaign), { orders = 1, sales = sales }
  counters.count(id, hour, figures)
  count_for_ad(id, ad_id, hour, figures)
end

-- A day is not final while it has open holds.
function counters.count_hold(campaign)
  if not present then find_the_present(campaign) end
  totals[OPEN_HOLDS] = totals[OPEN_HOLDS] + 1
end

-- A confirmed hold is counted in the hour of its item. Its buyers are loaded.
function counters.count_settlement(campaign, hold, confirmed)
  if not present then find_the_present(campaign) end
  local state = campaign.state
  local hour = times.hour_at(state, hold.day, hold.time)
  if hour == present then
    totals[OPEN_HOLDS] = totals[OPEN_HOLDS] - 1
  else
    cells.add(cells.CAMPAIGN, hour, columns_of({ open_holds = -1 }))
  end
  if not confirmed then return end
  local buyers = require('campaign.buyers')
  for at = 1, #hold.charges, 2 do
    local id, amount = hold.charges[at], hold.charges[at + 1]
    local figures = (hour ~= present or hold.ads) and { impressions = 1, spend = amount }
    count_for_ad(id, hold.ads and hold.ads[id], hour, figures)
    if hour == present then
      counters.count_impression(campaign, buyers.loaded[id], amount)
      buyers.loaded[id].changed = true
    else
      counters.count(id, hour, figures)
    end
  end
end

return counters
