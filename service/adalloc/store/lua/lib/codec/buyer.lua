-- A buyer's record; `store/codec/buyers.py` has the same layout. From format 2 on, flags say what
-- follows its fixed part: the running figures, which nearly every win changes, and then the length
-- and the bytes of a packed map of its further fields.
-- In the buyers' hash, a record may end with its open hour, and that hour's impressions and spend.
-- `I` and `i` are four bytes, and `H` is two. Stated sizes would be parsed again for every record.
local FIXED, FIXED_SIZE = '<ddddddddIH', 70
local RUNNING = '<Iddddddi'
local LENGTH = '<H'
local HOUR, HOUR_SIZE = '<IId', 16
local FIXED_AND_HOUR, NO_HOUR = FIXED .. HOUR, string.rep('\0', HOUR_SIZE)
local WITH_RUNNING = FIXED .. RUNNING .. 'c0' .. HOUR
local WITHOUT_RUNNING = FIXED .. 'c0' .. HOUR
local PAUSED, REBUDGETED, HAS_EXTRAS, IS_RUNNING = 1, 256, 512, 1024 -- the last two fixed bytes
local pack, unpack = struct.pack, struct.unpack

local codec = {}

local function unpack_flagged(record, buyer, flags)
  -- Writing the record back would erase the flag. Buyers are read before anything is written.
  if flags >= 2 * IS_RUNNING then error('unknown_buyer_flag') end
  buyer.paused, buyer.rebudgeted = flags % REBUDGETED == PAUSED, flags % HAS_EXTRAS >= REBUDGETED
  if flags < HAS_EXTRAS then return end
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
  local flags
  if #record < FIXED_SIZE + HOUR_SIZE then record = record .. NO_HOUR end
  buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted, buyer.peak_budget,
    buyer.certificate_dual, buyer.surplus, buyer.day, flags,
    buyer.hour, buyer.hour_impressions, buyer.hour_spend = unpack(FIXED_AND_HOUR, record)
  buyer.paused, buyer.rebudgeted, buyer.extras, buyer.is_running = false, false, false, false
  if flags > 0 then unpack_flagged(record, buyer, flags) end
end

function codec.pack_with_its_hour(buyer)
  local flags = (buyer.paused and PAUSED or 0) + (buyer.rebudgeted and REBUDGETED or 0)
  local extras, further = buyer.extras, ''
  if extras and next(extras) then
    flags, further = flags + HAS_EXTRAS, cmsgpack.pack(extras)
    further = pack(LENGTH, #further) .. further
  end
  if buyer.is_running then
    return pack(WITH_RUNNING, buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted,
      buyer.peak_budget, buyer.certificate_dual, buyer.surplus, buyer.day, flags + IS_RUNNING,
      buyer.pace_day, buyer.pace_progress, buyer.brake, buyer.easing, buyer.past_days,
      buyer.reserve, buyer.reserve_at, buyer.shown_on,
      further, buyer.hour, buyer.hour_impressions, buyer.hour_spend)
  end
  return pack(WITHOUT_RUNNING, buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted,
    buyer.peak_budget, buyer.certificate_dual, buyer.surplus, buyer.day, flags,
    further, buyer.hour, buyer.hour_impressions, buyer.hour_spend)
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
