-- Reading each record that a call's elements name once, into lists.
local wire = require('wire')

local places = {}

-- The distinct ids of some lists, their stored records (false for a stranger), and each list
-- with its ids replaced by their places in those two.
function places.read(key, id_lists)
  local ids, place_of, place_lists, count = {}, {}, {}, 0
  for list, named in ipairs(id_lists) do
    local found = {}
    for i = 1, #named do
      local id = named[i]
      local place = place_of[id]
      if not place then
        count = count + 1
        place, place_of[id], ids[count] = count, count, id
      end
      found[i] = place
    end
    place_lists[list] = found
  end
  return ids, wire.read(key, ids), place_lists
end

return places
