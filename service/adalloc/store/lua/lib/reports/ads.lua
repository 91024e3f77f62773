-- Ads' cells, which count a day each. Their owner is a buyer's id and an ad's, since an ad may be
-- removed, or given to another buyer. A sorted set lists the owners that still have a cell.
local keys = require('campaign.keys')

local BETWEEN_THE_IDS = '\255' -- which is not UTF-8
local CELL_COUNT = '\255r' -- starts the field that counts an owner's cells

local ads = {}

local named_day, day_start -- of the fields of the latest day asked for

function ads.field(day, buyer_id, ad_id)
  if day ~= named_day then named_day, day_start = day, string.format('\255a%d:', day) end
  return day_start .. buyer_id .. BETWEEN_THE_IDS .. ad_id
end

-- `change` is 1 for cells that were created, and -1 for freed ones. They may be of any kind.
function ads.update_owners(fields, change)
  for _, field in ipairs(keys.counted_ads and fields or {}) do
    local owner = string.match(field, '^\255a%d+:(.*)')
    local count = owner and redis.call('HINCRBY', keys.buyers, CELL_COUNT .. owner, change)
    if count == 0 then
      redis.call('HDEL', keys.buyers, CELL_COUNT .. owner)
      redis.call('ZREM', keys.counted_ads, owner)
    elseif count == change then
      redis.call('ZADD', keys.counted_ads, 0, owner)
    end
  end
end

return ads
