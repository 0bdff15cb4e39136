module Roles
  def self.apply(vm, role)
    vm.network "forwarded_port", guest: 80, host: "18080" if role == "router"
    vm.provider :virtualbox do |vb|
      vb.customize ["modifyvm", :id, "--memory", 1536, "--cpus", "2"] if role == "worker"
    end
    vm.provision :shell, inline: "echo #{role}", privileged: role != "spare"
  end
end
