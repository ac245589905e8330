-- Starts `hopi lsp` for .hopi, .pi and .enc files. Copy this file to ~/.config/nvim/plugin/.

---@type integer|nil
local client

---@param buffer integer
local function attach(buffer)
  local config = { name = "hopi", cmd = { "hopi", "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = buffer })
  else
    -- Neovim 0.7 has no `start`.
    client = client or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(buffer, client)
  end
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.hopi", "*.pi", "*.enc" },
  ---@param event { buf: integer }
  callback = function(event)
    vim.bo[event.buf].filetype = "hopi"
    vim.bo[event.buf].commentstring = "// %s"
    attach(event.buf)
  end,
})
