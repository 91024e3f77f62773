-- The twin of allocation/policies/balance.py.
local curves = require('policies.balance_curves')

local exp, max, min = math.exp, math.max, math.min
local robust_dual, safe_score = curves.robust_dual, curves.safe_score
local DUST = 1e-12
local WINNERS_WORTH_RANKING = 4

local balance = { hard_budgets = true, retract = function() end, rebudget = function() end }

function balance.admits(predicted)
  return predicted.predicted + predicted.bid <= predicted.budget
end

-- The step goes on only if a winner could not afford the rest, so one with a share has no room.
local function has_room(buyer)
  return buyer.share == 0 and buyer.spent + buyer.held < buyer.budget
end
balance.has_room = has_room

local function favoured_score(buyer, star, doubt)
  local committed = buyer.spent + buyer.held
  local markdown = exp(committed / buyer.budget - 1)
  if buyer == star or buyer.predicted > committed then markdown = markdown * doubt end
  return buyer.bid * (1 - markdown)
end

-- A buyer bids on many of a call's items and slots, and wins few, so its dual is kept meanwhile.
local function present_dual(buyer, constants)
  local committed = buyer.spent + buyer.held
  if buyer.dual_at ~= committed or buyer.dual_predicted ~= buyer.predicted then
    buyer.dual_at, buyer.dual_predicted = committed, buyer.predicted
    buyer.dual = robust_dual(buyer, 0, constants)
  end
  return buyer.dual
end

-- The favourite, unless it is `given`, and the item's dual.
local function survey(bidders, star, doubt, constants, given)
  local robustness = constants.robustness
  local favourite, top, item_dual = given, -1, -math.huge
  for i = 1, #bidders do
    local buyer = bidders[i]
    -- No buyer's dual is negative, so most bids are too low to need theirs.
    local may_set_the_dual = buyer.bid * robustness > item_dual
    if (may_set_the_dual or not given)
      and buyer.share == 0 and buyer.spent + buyer.held < buyer.budget then
      if not given then
        local score = favoured_score(buyer, star, doubt)
        if score > top then favourite, top = buyer, score end
      end
      if may_set_the_dual then
        local dual = buyer.bid * (robustness - present_dual(buyer, constants))
        if dual > item_dual then item_dual = dual end
      end
    end
  end
  return favourite, item_dual
end

local function safest(bidders, star, doubt, constants)
  local winner, top = nil, -math.huge
  for i = 1, #bidders do
    local buyer = bidders[i]
    if has_room(buyer) then
      local score = safe_score(buyer, constants)
      if score > top or (score == top
        and favoured_score(buyer, star, doubt) > favoured_score(winner, star, doubt)) then
        winner, top = buyer, score
      end
    end
  end
  return winner
end

-- For an item with many winners, which would otherwise scan its bidders once for each. No score
-- changes within an item, so they are ranked once. Returns stand-ins for `survey` and `safest`.
local function by_ranking(bidders, star, doubt, constants)
  local favoured, duals, safe = {}, {}, {}
  for _, buyer in ipairs(bidders) do
    if has_room(buyer) then
      favoured[buyer] = favoured_score(buyer, star, doubt)
      duals[buyer] = buyer.bid * (constants.robustness - present_dual(buyer, constants))
      safe[buyer] = safe_score(buyer, constants)
    end
  end

  local function best_with_room(scores, tie_scores)
    local ranked, at = require('policies.ranking')(bidders, scores, tie_scores), 1
    return function()
      while ranked[at] and not has_room(ranked[at]) do at = at + 1 end
      return ranked[at]
    end
  end
  local favourite, top_dual = best_with_room(favoured), best_with_room(duals)
  local function ranked_survey() return favourite(), duals[top_dual()] end
  return ranked_survey, best_with_room(safe, favoured)
end

-- Whether the item's winners so far each took a small share. One winner is no evidence, since any
-- buyer's last share may be small.
local function expects_many(winners, sold)
  return winners > 1 and winners > WINNERS_WORTH_RANKING * sold
end

-- The winner's share, and the two slacks after it.
local function slack_after(winner, star, unsold, item_dual, memory, constants)
  local bid, budget, consistency = winner.bid, winner.budget, 0
  local share = (budget - winner.spent - winner.held) / bid
  if share > unsold then share = unsold end
  if winner ~= star then
    local owed = star and has_room(star) and safe_score(star, constants) or 0
    consistency = share * (safe_score(winner, constants) - owed)
  end
  local rise = robust_dual(winner, share, constants) - present_dual(winner, constants)
  local robustness = share * (bid - item_dual) - budget * rise
  return share, (memory.consistency or 0) + consistency, (memory.robustness or 0) + robustness
end

-- Gives each bidder the `score` by which the first winner is chosen.
local function set_scores(bidders, is_unsafe, star, doubt, constants)
  for i = 1, #bidders do
    local buyer = bidders[i]
    buyer.score = is_unsafe and safe_score(buyer, constants) or favoured_score(buyer, star, doubt)
  end
end

local function judge_prediction(bidders, star, memory, constants)
  local count, total, top = 0, 0, 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    if has_room(buyer) then
      count, total = count + 1, total + buyer.bid
      if buyer.bid > top then top = buyer.bid end
    end
  end
  if count < 2 then return end
  local chance = (1 - constants.close_bids) * (total / count)
  memory.gained = constants.fade * (memory.gained or 0) + (star.bid - chance)
  memory.offered = constants.fade * (memory.offered or 0) + (top - chance)
  local skill = min(1, max(0, memory.gained / memory.offered / constants.full_skill))
  memory.doubt = 1 - skill * skill
end

-- Returns the first winner. `paced` brings its own `favourite` for that place, and its own scores.
function balance.share_out(bidders, star, advised, tally, constants, needs_scores, favourite)
  local memory, unsold, first = tally.memory, 1, nil
  local doubt = advised and (memory.doubt or 0) or 1
  if star and has_room(star) then judge_prediction(bidders, star, memory, constants) end
  local find_favourite, find_safest, winners = survey, safest, 0
  while unsold > DUST do
    if first and find_favourite == survey and expects_many(winners, 1 - unsold) then
      find_favourite, find_safest = by_ranking(bidders, star, doubt, constants)
    end
    local given = not first and favourite
    local winner, item_dual = find_favourite(bidders, star, doubt, constants, given)
    if not winner then break end
    local share, consistency, robustness =
      slack_after(winner, star, unsold, item_dual, memory, constants)
    local is_unsafe = consistency < 0 or robustness < 0
    if needs_scores and not first and (is_unsafe or not given) then
      set_scores(bidders, is_unsafe, star, doubt, constants)
    end
    if is_unsafe then
      winner = find_safest(bidders, star, doubt, constants)
      share, consistency, robustness =
        slack_after(winner, star, unsold, item_dual, memory, constants)
    end
    winner.share, unsold, winners = share, unsold - share, winners + 1
    memory.consistency, memory.robustness = consistency, robustness
    first = first or winner
  end
  return first
end

function balance.step(bidders, star, advised, tally, constants, _planned, needs_scores)
  balance.share_out(bidders, star, advised, tally, constants, needs_scores)
end

return balance
