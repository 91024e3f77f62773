-- The bidders that have a score, best first. Ties go by `tie_scores` if given, then by place.
return function(scores, tie_scores)
  local ranked = {}
  for buyer in pairs(scores) do ranked[#ranked + 1] = buyer end
  table.sort(ranked, function(a, b)
    if scores[a] ~= scores[b] then return scores[a] > scores[b] end
    if tie_scores and tie_scores[a] ~= tie_scores[b] then return tie_scores[a] > tie_scores[b] end
    return a.place < b.place
  end)
  return ranked
end
