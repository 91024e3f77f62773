-- A buyer's record; `store/codec/buyers.py` has the same layout. From format 2 on, flags say what
-- follows its fixed part: the running figures, which nearly every win changes, and then the length
-- and the bytes of a packed map of its further fields.
-- In the buyers' hash, a record may end with its open hour, and that hour's impressions and spend.
local FIXED, FIXED_SIZE = '<ddddddddI4BB', 70
local RUNNING = '<I4ddddddi4'
local LENGTH = '<I2'
local HOUR, HOUR_SIZE = '<I4I4d', 16
local FIXED_AND_HOUR, NO_HOUR = FIXED .. HOUR, string.rep('\0', HOUR_SIZE)
local WHOLE = FIXED .. 'c0c0' .. HOUR
local REBUDGETED, HAS_EXTRAS, IS_RUNNING = 1, 2, 4 -- the flags of the last fixed byte
local pack, unpack = struct.pack, struct.unpack

local codec = {}

local function unpack_format_2(record, buyer, flags)
  -- Writing the record back would erase the flag. Buyers are read before anything is written.
  if flags > REBUDGETED + HAS_EXTRAS + IS_RUNNING then error('unknown_buyer_flag') end
  local at = FIXED_SIZE + 1
  if flags >= IS_RUNNING then
    buyer.is_running = true
    buyer.pace_day, buyer.pace_progress, buyer.brake, buyer.easing, buyer.past_days, buyer.reserve,
      buyer.reserve_at, buyer.shown_on, at = unpack(RUNNING, record, at)
  end
  if flags % IS_RUNNING >= HAS_EXTRAS then
    local length, start = unpack(LENGTH, record, at)
    at = start + length
    buyer.extras = cmsgpack.unpack(string.sub(record, start, at - 1))
  end
  if #record < at then record, at = NO_HOUR, 1 end
  buyer.hour, buyer.hour_impressions, buyer.hour_spend = unpack(HOUR, record, at)
end

-- Fills the table `buyer`. Its `extras` are false if it has none.
function codec.unpack(record, buyer)
  local paused, flags
  if #record < FIXED_SIZE + HOUR_SIZE then record = record .. NO_HOUR end
  buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted, buyer.peak_budget,
    buyer.certificate_dual, buyer.surplus, buyer.day, paused, flags,
    buyer.hour, buyer.hour_impressions, buyer.hour_spend = unpack(FIXED_AND_HOUR, record)
  buyer.paused, buyer.rebudgeted = paused == 1, flags % HAS_EXTRAS == REBUDGETED
  buyer.extras, buyer.is_running = false, false
  if flags >= HAS_EXTRAS then unpack_format_2(record, buyer, flags) end
end

function codec.pack_with_its_hour(buyer)
  local flags, extras = buyer.rebudgeted and REBUDGETED or 0, buyer.extras
  local is_running = buyer.is_running
  if not (extras or is_running) then
    return pack(FIXED_AND_HOUR, buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted,
      buyer.peak_budget, buyer.certificate_dual, buyer.surplus, buyer.day, buyer.paused and 1 or 0,
      flags, buyer.hour, buyer.hour_impressions, buyer.hour_spend)
  end
  local running, further = '', ''
  if is_running then
    flags = flags + IS_RUNNING
    running = pack(RUNNING, buyer.pace_day, buyer.pace_progress, buyer.brake, buyer.easing,
      buyer.past_days, buyer.reserve, buyer.reserve_at, buyer.shown_on)
  end
  if extras and next(extras) then
    flags, further = flags + HAS_EXTRAS, cmsgpack.pack(extras)
    further = pack(LENGTH, #further) .. further
  end
  return pack(WHOLE, buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted,
    buyer.peak_budget, buyer.certificate_dual, buyer.surplus, buyer.day, buyer.paused and 1 or 0,
    flags, running, further, buyer.hour, buyer.hour_impressions, buyer.hour_spend)
end

function codec.pack(buyer)
  return string.sub(codec.pack_with_its_hour(buyer), 1, -HOUR_SIZE - 1)
end

codec.BLANK = string.rep('\0', FIXED_SIZE)

local TOTAL = '<I4I4d'

-- A buyer's spend through a day. A rewind may reopen that day, so it counts them.
function codec.pack_total(rewinds, through, spent)
  return pack(TOTAL, rewinds, through, spent)
end

function codec.unpack_total(packed, rewinds)
  local rewinds_then, through, spent = unpack(TOTAL, packed or codec.BLANK)
  if rewinds_then ~= rewinds then through, spent = 0, 0 end
  return { through = through, spent = spent }
end

-- Only a record's money.
function codec.amounts(record)
  local _, spent, held = unpack('<ddd', record or codec.BLANK)
  return { spent = spent, held = held }
end

-- A buyer's price in the plan.
function codec.unpack_plan_price(packed)
  return (unpack('<d', packed))
end

return codec
