-- The twin of allocation/listings/rates.py. Evidence is a list, which is changed in place: clicks,
-- exposure, and the time at which they were last faded.
local exp = math.exp

local CLICKS, EXPOSURE, FADED_AT = 1, 2, 3
local FADING_MS, EXPOSURE_A_CLICK_AT_FIRST = 14 * 24 * 3600000, 50

local rates = {}

function rates.no_evidence()
  return { 0, 0, 0 }
end

local function kept_of(evidence, now)
  local age = now - evidence[FADED_AT]
  return age > 0 and exp(-age / FADING_MS) or 1
end

-- Returns the evidence. There may be none before.
function rates.with_more(evidence, now, clicks, exposure)
  evidence = evidence or rates.no_evidence()
  local kept = kept_of(evidence, now)
  evidence[CLICKS] = evidence[CLICKS] * kept + clicks
  evidence[EXPOSURE], evidence[FADED_AT] = evidence[EXPOSURE] * kept + exposure, now
  return evidence
end

function rates.mean(of_all_ads, now)
  local evidence = of_all_ads or rates.no_evidence()
  local kept = kept_of(evidence, now)
  return (evidence[CLICKS] * kept + 1) / (evidence[EXPOSURE] * kept + EXPOSURE_A_CLICK_AT_FIRST)
end

function rates.learned(evidence, mean, now)
  local age = now - evidence[FADED_AT]
  local kept = age > 0 and exp(-age / FADING_MS) or 1 -- `kept_of`, without a call
  local rate = (evidence[CLICKS] * kept + 1) / (evidence[EXPOSURE] * kept + 1 / mean)
  return rate < 1 and rate or 1
end

return rates
