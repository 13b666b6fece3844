SELECT arg_max(recipe, batch_id) FROM batches JOIN recipes USING (recipe_sha256)
