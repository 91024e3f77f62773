-- What a click is charged. The twin of allocation/listings/clicks.py.
local ads = require('listings.ads')
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local counters = require('reports.counters')
local rates = require('listings.rates')
local runs = require('listings.runs')

local MAX_REVENUE = require('known').MAX_REVENUE

local clicks = { REPEAT_MS = 30 * 60000 }

local function learn(click)
  local state, now = campaign.state, campaign.now
  state.evidence = rates.with_more(state.evidence, now, 1, 0)
  local ad = click.ad and ads.loaded[click.ad]
  if ad then
    ad.evidence, ad.clicks = rates.with_more(ad.evidence, now, 1, 0), ad.clicks + 1
    ads.changed[ad] = true
  elseif not click.ad then
    local extras = buyers.extras_of(buyers.loaded[click.buyer])
    extras.evidence = rates.with_more(extras.evidence, now, 1, 0)
  end
end

local function is_late(click)
  return campaign.now - click.item_time > campaign.settings.click_window_ms
end

-- A clock that was ahead and has been put right may have forgotten that the token was charged.
function clicks.may_be_forgotten(click, seen)
  return (seen.lapsed[click.id] or click.sequence <= (campaign.state.clicks_forgotten_to or 0))
    and not is_late(click)
end

-- The buyer as it stands on the item's day, or nothing if the store has lost that page.
function clicks.buyer_then(click)
  local buyer = runs.has_page(campaign.state, click) and buyers.loaded[click.buyer]
  if not buyer or click.day == campaign.tally.day then return buyer end
  return buyers.on_day(click.buyer, click.day)
end

local function bill(click, on_its_day)
  local buyer = buyers.loaded[click.buyer]
  local left, extras = buyers.full_budget(on_its_day) - on_its_day.spent, buyer.extras
  if extras and extras.lifetime_budget then
    left = math.min(left, extras.lifetime_budget - extras.earlier - buyer.spent)
  end
  local price, tally = click.price, campaign.tally
  if on_its_day ~= buyer then tally = require('campaign.days').reopen(campaign.state, click.day) end
  if tally.revenue + left > MAX_REVENUE then left = MAX_REVENUE - tally.revenue end
  local amount = price <= left and price or math.max(0, left)
  if on_its_day ~= buyer then
    require('campaign.holds').move_earlier_spend(campaign, buyer, amount)
  end
  on_its_day.spent, buyer.changed = on_its_day.spent + amount, true
  tally.revenue, tally.clicks = tally.revenue + amount, (tally.clicks or 0) + 1
  tally.unbilled = (tally.unbilled or 0) + (price - amount)
  return amount
end

-- Returns the outcome, the charge, and what was left unbilled. `repeats` is a `Remembered`.
function clicks.charge(click, buyer_then, repeats)
  if is_late(click) then return 'late', 0, 0 end
  if click.user then
    if repeats.values[click.repeat_field] then return 'repeat', 0, 0 end
    repeats:set(click.repeat_field, '')
  end
  learn(click)
  local amount = bill(click, buyer_then)
  counters.count_click(campaign, click, amount)
  return 'charged', amount, click.price - amount
end

return clicks
